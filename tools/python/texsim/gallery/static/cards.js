// Thumbnails that link to a search by their image.
import { address, element, number, placeOver } from './page.js';
import { linkTo } from './place.js';

function thumbnail(image, partOnly) {
  const box = partOnly ? image.box?.join() : undefined;
  const picture = element('img', {
    loading: 'lazy', src: address('picture', { id: image.id, box }), alt: image.name,
    draggable: false,
  });
  if (!image.box || partOnly) return picture;
  const outline = element('span', { className: 'outline' });
  placeOver(outline, image.box, image);
  const frame = element('span', { className: 'frame' }, picture, outline);
  const longest = Math.max(image.width, image.height);
  frame.style.width = `${100 * image.width / longest}%`;
  frame.style.height = `${100 * image.height / longest}%`;
  return frame;
}

export function card(image, { partOnly = false, extras = [] } = {}) {
  const fields = Object.entries(image.fields).map(([name, value]) => `${name}: ${value}`);
  const figure = element('figure', { title: [image.name, ...fields].join('\n') },
    element('a', { className: 'pick', href: linkTo({ id: image.id }) }, thumbnail(image, partOnly)),
    element('figcaption', {},
      element('div', { className: 'name' }, image.name.split(/[\\/]/).pop()),
      element('div', { className: 'fields' },
        Object.values(image.fields).filter(Boolean).join(' · ')),
      ...extras));
  figure.dataset.id = image.id;
  return figure;
}

export function matchCard(match, place) {
  const score = element('div', { className: 'score' }, element('a', {
    href: linkTo({ ...place, view: 'explain', match: match.id }),
    title: 'The distance. Follow the link to see it explained.',
  }, number(match.distance)));
  if (match.zoom) {
    score.append(element('span', {
      className: 'zoom', title: 'How many times larger the texture is in the query',
    }, `zoom ${match.zoom.toLocaleString('en', { maximumSignificantDigits: 2 })}×`));
  }
  return card(match, { partOnly: Boolean(place.parts), extras: [score] });
}
