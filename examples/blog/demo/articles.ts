export const articles = [
  {
    name: 'nightwalker',
    picture: 'night.jpg',
    title: 'Finding north without a phone',
    summary: 'Two stars of the Plough point the way.',
    body: 'Find the Plough, and the two stars at the end of its blade.\n\nFollow their line for five times the gap between them. The star that you reach is Polaris, and it stays put all night.',
  },
  {
    name: 'slow-kitchen',
    picture: 'hills.jpg',
    title: 'Bread for a day in the hills',
    summary: 'A loaf that rises while you sleep, and survives a rucksack.',
    body: 'Stir flour, water, salt and a pinch of yeast in the evening.\n\nBake it in a hot pot at dawn, and let it cool while you look for your boots.',
  },
  {
    name: 'tidewatcher',
    picture: 'tide.jpg',
    title: 'Why spring tides run high',
    summary: 'Twice a month the sun and the moon pull together, and the harbour fills to its brim.',
    body: 'Spring tides have nothing to do with the season. They come a day or two after each new moon and each full one.\n\nThe ebb is as far out as the flood is high, so those are the days for rock pools.',
  },
]
