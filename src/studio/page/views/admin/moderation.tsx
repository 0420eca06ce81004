import type { VNode } from 'preact'
import { Heading } from '../heading.js'
import { Newest } from './newest.js'

export const Moderation = (): VNode => (
  <>
    <Heading title="Moderation" about="The newest entities of all classes." />
    <Newest />
  </>
)
