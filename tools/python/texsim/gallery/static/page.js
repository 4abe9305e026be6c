// What both views share. Text reaches the page only as text nodes and properties, never as HTML.

export const $ = (selector) => document.querySelector(selector);

export function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

export const number = (value) => value.toLocaleString('en',
  value < 1000 ? { maximumSignificantDigits: 4 } : { maximumFractionDigits: 0 });

export const count = (n, noun) => `${n.toLocaleString('en')} ${noun}${n === 1 ? '' : 's'}`;

// A thumbnail that calls `pick` when clicked.
export function card(image, pick, ...extras) {
  const fields = Object.entries(image.fields).map(([name, value]) => `${name}: ${value}`);
  const picture = element('img', {
    loading: 'lazy', src: `picture?id=${image.id}`, alt: image.name, draggable: false,
  });
  picture.onerror = () => { picture.alt = 'Cannot read this file'; };
  const figure = element('figure', { title: [image.name, ...fields].join('\n') },
    element('button', { onclick: () => pick(image) }, picture),
    element('figcaption', {},
      element('div', { className: 'name' }, image.name.split(/[\\/]/).pop()),
      element('div', { className: 'fields' }, Object.values(image.fields).join(' · ')),
      ...extras));
  figure.dataset.id = image.id;
  return figure;
}
