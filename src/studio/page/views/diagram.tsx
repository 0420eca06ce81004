import { Graph, layout, type EdgeLabel, type GraphLabel, type NodeLabel } from '@dagrejs/dagre'
import type { ClassInfo } from 'content-directory-sdk'
import type { VNode } from 'preact'
import { useMemo } from 'preact/hooks'
import { useStudio } from '../hooks.js'
import { linkTo } from '../routes.js'
import { count, typeName, type Property } from '../wording.js'
import { Heading } from './heading.js'

const [WIDTH, HEAD, LINE, MOST_LINES] = [208, 32, 19, 8]

interface Point {
  readonly x: number
  readonly y: number
}

/** References are never left out, since each has its arrow. */
function shownOf({ properties }: ClassInfo): Property[] {
  let room = MOST_LINES - properties.filter(({ references }) => references !== null).length
  return properties.filter(
    ({ references }) => references !== null || properties.length <= MOST_LINES || room-- > 1,
  )
}

const linesOf = (info: ClassInfo): number =>
  shownOf(info).length + Number(shownOf(info).length < info.properties.length)
const heightOf = (info: ClassInfo): number => HEAD + linesOf(info) * LINE + 12
const cut = (text: string, length: number): string =>
  [...text].length > length ? `${[...text].slice(0, length - 1).join('')}…` : text

function curveThrough([first, ...rest]: readonly Point[]): string {
  const bends = rest.map(({ x, y }, index) => {
    const next = rest[index + 1]
    return next ? `Q${x} ${y} ${(x + next.x) / 2} ${(y + next.y) / 2}` : `L${x} ${y}`
  })
  return `M${first?.x} ${first?.y}${bends.join('')}`
}

function arrange(classes: readonly ClassInfo[]): {
  boxes: Point[]
  arrows: { title: string; path: string }[]
  width: number
  height: number
} {
  const graph = new Graph<GraphLabel, NodeLabel, EdgeLabel>({ multigraph: true }).setGraph({
    rankdir: 'BT',
    nodesep: 28,
    ranksep: 44,
    marginx: 12,
    marginy: 12,
  })
  for (const info of classes) graph.setNode(`${info.id}`, { width: WIDTH, height: heightOf(info) })
  const links = classes.flatMap((from) =>
    from.properties.flatMap(({ name, references }) =>
      // A reference within a class is marked in its box.
      classes
        .filter((to) => to.name === references && to !== from)
        .map((to) => ({ v: `${from.id}`, w: `${to.id}`, name: `${from.name}.${name} refers to ${to.name}` })),
    ),
  )
  for (const link of links) graph.setEdge(link, {})
  layout(graph)
  const { width, height } = graph.graph() as { width: number; height: number }
  return {
    boxes: classes.map(({ id }) => graph.node(`${id}`) as Point),
    arrows: links.map((link) => ({
      title: link.name,
      path: curveThrough((graph.edge(link) as { points: Point[] }).points),
    })),
    width,
    height,
  }
}

function Box({ info, at }: { info: ClassInfo; at: Point }): VNode {
  const [shown, height] = [shownOf(info), heightOf(info)]
  const lineAt = (index: number): number => HEAD + 19 + index * LINE
  return (
    <a href={linkTo('class', info.id)}>
      <g class="box" transform={`translate(${at.x - WIDTH / 2} ${at.y - height / 2})`}>
        <rect width={WIDTH} height={height} rx={8} />
        <line x2={WIDTH} y1={HEAD} y2={HEAD} />
        <text class="name" x={10} y={21}>
          {cut(info.name, 18)}
        </text>
        <text class="end" x={WIDTH - 10} y={21}>
          {info.entityCount.toLocaleString('en')}
        </text>
        {shown.map((property, index) => (
          <>
            <text x={10} y={lineAt(index)}>
              {cut(property.name, 15)}
            </text>
            <text
              class={property.references === null ? 'end' : 'end reference'}
              x={WIDTH - 10}
              y={lineAt(index)}
            >
              {(property.references === info.name ? '↻ ' : '') + cut(typeName(property), 14)}
            </text>
          </>
        ))}
        {shown.length < info.properties.length && (
          <text class="more" x={10} y={lineAt(shown.length)}>
            and {info.properties.length - shown.length} more
          </text>
        )}
      </g>
    </a>
  )
}

export function Diagram(): VNode {
  const { classes } = useStudio()
  const drawing = useMemo(
    () => classes.length > 0 && arrange(classes),
    [classes.map(({ id, properties }) => `${id}/${properties.length}`).join()],
  )
  const total = classes.reduce((sum, { entityCount }) => sum + entityCount, 0n)
  return (
    <>
      <Heading
        title="Overview"
        about={
          drawing
            ? `${count(classes.length, 'class', 'classes')} and ${count(total, 'entity', 'entities')}. An arrow runs from a class to one that it refers to.`
            : 'This directory has no classes yet.'
        }
      />
      {drawing && (
        <div class="diagram card">
          <svg
            viewBox={`0 0 ${drawing.width} ${drawing.height}`}
            style={{ maxWidth: `${drawing.width}px`, minWidth: `${drawing.width * 0.75}px` }}
            role="group"
            aria-label="The classes and their references"
          >
            <marker
              id="tip"
              viewBox="0 0 8 8"
              refX={8}
              refY={4}
              markerWidth={7}
              markerHeight={7}
              orient="auto"
            >
              <path d="M0 0L8 4L0 8z" />
            </marker>
            {drawing.arrows.map(({ title, path }) => (
              <path class="arrow" d={path} marker-end="url(#tip)">
                <title>{title}</title>
              </path>
            ))}
            {classes.map((info, index) => (
              <Box info={info} at={drawing.boxes[index] as Point} />
            ))}
          </svg>
        </div>
      )}
    </>
  )
}
