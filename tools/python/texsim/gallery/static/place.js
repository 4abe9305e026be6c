// The URL says all that is on show, so that any search can be bookmarked and Back undoes any step.
import { address } from './page.js';

export const here = () => Object.fromEntries(new URLSearchParams(location.search));

// The parameters that name the query, and those of the filter.
export const queryOf = ({ id, upload, box }) => ({ id, upload, box });
export const filterOf = (place) => ({ filter: place.filter, in: place.filter && place.in });

export const linkTo = (place) => address('./', place);

const scrolls = new Map(); // how far each entry of the history was scrolled
let show = null;

// Set while the page is being drawn, when the scroll position is nobody's choice.
let arriving = 0;

async function arrive(top) {
  arriving += 1;
  await show(here());
  window.scrollTo(0, top);
  arriving -= 1;
}

const newEntry = () => ({ key: Math.random() });

export function go(place, { replace = false } = {}) {
  const url = new URL(linkTo(place), location);
  const isNew = !replace && url.href !== location.href;
  history[isNew ? 'pushState' : 'replaceState'](newEntry(), '', url);
  return arrive(0);
}

// Calls `listener` with each place that the user comes to, beginning with this one.
export function follow(listener) {
  show = listener;
  history.scrollRestoration = 'manual';
  window.onscroll = () => { if (!arriving) scrolls.set(history.state?.key, window.scrollY); };
  window.onpopstate = () => arrive(scrolls.get(history.state?.key) ?? 0);
  document.addEventListener('click', (event) => {
    const link = event.target.closest('a[href]');
    if (!link || event.ctrlKey || event.metaKey || event.shiftKey || event.altKey) return;
    event.preventDefault();
    scrolls.set(history.state?.key, window.scrollY);
    go(Object.fromEntries(new URL(link.href).searchParams));
  });
  return go(here(), { replace: true });
}
