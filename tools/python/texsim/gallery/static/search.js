// The views of one query. Each fetches what it needs, and gives a function that shows it.
import { matchCard } from './cards.js';
import { feedFor } from './feed.js';
import { $, address, call, element, request, showError } from './page.js';
import { filterOf, here, linkTo, queryOf } from './place.js';
import { showStage } from './stage.js';

let methodOnShow = null;

// The side panel, which all views of a query have.
export async function queryPanel(place) {
  const image = { id: place.id, upload: place.upload };
  const facts = await call('describe', image);
  const box = place.box?.split(',').map(Number);
  return () => {
    const name = facts.name ?? place.name ?? 'Your file';
    const size = `${facts.width}×${facts.height}`;
    document.title = `${name} · texsim gallery`;
    showStage(address('preview', image), facts, box);
    $('#query-name').textContent = name;
    $('#query-facts').textContent = facts.problem ?? (box ? `${box[2]}×${box[3]} of ${size}` : size);
    $('#box-hint').hidden = Boolean(facts.problem);
    Object.assign($('#whole'), { hidden: !box, href: linkTo({ ...place, box: undefined }) });
  };
}

function methodLink(method, place) {
  const remark = `${method.found} of the exact ${method.exact}`;
  const link = element('a', { className: 'button', id: `method-${method.key}`, title: method.about },
    element('b', {}, method.label), element('span', { className: 'note' }, method.problem ?? remark),
    element('span', { className: 'time' }, method.problem ? '' : `${method.ms.toFixed(2)} ms`));
  if (!method.problem) link.href = linkTo({ ...place, method: method.key });
  if (method.key === methodOnShow) link.ariaCurrent = 'true';
  return link;
}

// Running every method costs time, so it waits until the panel is unfolded.
export async function showMethods() {
  const place = here();
  const stillWanted = () => linkTo(here()) === linkTo(place);
  if (!$('#workings').open) return;
  try {
    const { methods } = await call('methods', queryOf(place));
    if (stillWanted()) $('#methods').replaceChildren(...methods.map((one) => methodLink(one, place)));
  } catch (error) {
    if (stillWanted()) showError(error.message);
  }
}

export async function matches(place) {
  const wanted = { ...queryOf(place), ...filterOf(place), method: place.method };
  const feed = await feedFor(address('search', { ...wanted, parts: place.parts }), {
    className: 'grid', draw: (match) => matchCard(match, place),
    empty: place.filter ? 'No match passes the filter.' : 'There is no other image to match.',
    async load(shown) {
      const page = await call('search', { ...wanted, offset: shown.length });
      return { ...page, items: page.matches };
    },
  });
  return () => {
    const { method, sql, options } = feed.first;
    methodOnShow = method;
    $('#sql').textContent = options ? `${sql}\n-- :options is ${options}` : sql;
    $('#matches .feed').replaceChildren(feed.node);
    $('#cropping').hidden = !feed.items.some((match) => match.box);
    $('#parts').checked = Boolean(place.parts);
    $('#methods').replaceChildren();
    return showMethods();
  };
}

// Fetched here and not by the <img>, so that a failure has its reason.
async function map(query, note) {
  const picture = query && await (await request('map', query)).blob();
  return () => {
    const image = $('#map img');
    URL.revokeObjectURL(image.src);
    image.hidden = !picture;
    if (picture) image.src = URL.createObjectURL(picture);
    $('#map .note').textContent = note;
  };
}

export function heat(place) {
  if (!place.box) return map(null, 'Drag a box on the picture to see where else its texture is.');
  return map(queryOf(place), 'Bright where the picture is like the box. The scale is distance.');
}

export const flaws = (place) => map({ id: place.id, upload: place.upload },
  'Bright where the picture is unlike the rest of itself. Some place is always the brightest, even'
  + ' on a flawless surface.');
