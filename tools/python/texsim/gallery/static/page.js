// What every view shares. Text reaches the page only as text nodes and properties, never as HTML.

export const $ = (selector) => document.querySelector(selector);

export function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

export const number = (value) => value.toLocaleString('en',
  value < 1000 ? { maximumSignificantDigits: 4 } : { maximumFractionDigits: 0 });

export const count = (n, noun) => `${n.toLocaleString('en')} ${noun}${n === 1 ? '' : 's'}`;

// A relative URL, without the parameters that are empty.
export function address(route, parameters) {
  const given = Object.entries(parameters).filter(([, value]) => value || value === 0);
  const text = String(new URLSearchParams(given)).replaceAll('%2C', ',');
  return text ? `${route}?${text}` : route;
}

export async function request(route, parameters = {}, options = {}) {
  const response = await fetch(address(route, parameters), options).catch(() => {
    throw new Error('The gallery does not answer. Is it still running?');
  });
  if (!response.ok) throw new Error((await response.json()).error);
  return response;
}

export const call = async (...what) => (await request(...what)).json();

export function showError(message) {
  Object.assign($('#error'), { textContent: message, hidden: !message });
}

// Puts `node` over the part [x, y, width, height] of a picture that fills its parent.
export function placeOver(node, [x, y, width, height], picture) {
  const percent = (length, whole) => `${100 * length / whole}%`;
  Object.assign(node.style, {
    left: percent(x, picture.width), width: percent(width, picture.width),
    top: percent(y, picture.height), height: percent(height, picture.height),
  });
}
