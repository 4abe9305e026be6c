// Why a match is one: the query's vector beside the match's, its Gabor responses and its buckets.
import { card } from './cards.js';
import { $, call, count, element, number } from './page.js';
import { queryOf } from './place.js';

function showResponses(responses) {
  $('#responses').hidden = !responses;
  $('#response-note').textContent = responses
    ? 'Where the query answers to each filter, brighter for stronger. Columns are the direction of'
      + ' the waves, and rows their length in pixels.'
    : 'Drawing these needs NumPy and Pillow: pip install numpy pillow';
  if (!responses) return;
  const { degrees, rows } = responses;
  const heading = (text) => element('th', {}, text);
  $('#responses').replaceChildren(
    element('tr', {}, heading(''), ...degrees.map((angle) => heading(`${angle}°`))),
    ...rows.map(({ wavelength, pictures }) => element('tr', {}, heading(wavelength),
      ...pictures.map((src, i) => element('td', {},
        element('img', { src, alt: `${wavelength} pixels at ${degrees[i]}°` }))))));
}

function path(className, steps) {
  const node = document.createElementNS('http://www.w3.org/2000/svg', 'path');
  node.setAttribute('class', className);
  node.setAttribute('d', steps);
  return node;
}

// The values take the top of the chart and their differences, at the same scale, the bottom.
function showVectors({ query, match, distance }) {
  const all = query.concat(match);
  const high = all.reduce((a, b) => Math.max(a, b));
  const range = high - all.reduce((a, b) => Math.min(a, b)) || 1;
  const gaps = query.map((value, i) => 100 * Math.abs(value - match[i]) / range);
  const floor = 112 + gaps.reduce((a, b) => Math.max(a, b), 10);
  const line = (values) =>
    `M${values.map((value, i) => `${i + 0.5},${5 + 100 * (high - value) / range}`).join('L')}`;
  $('#vectors').setAttribute('viewBox', `0 0 ${query.length} ${floor}`);
  $('#vectors').replaceChildren(
    path('gap', gaps.map((gap, i) => `M${i},${floor}v${-gap}h1v${gap}z`).join('')),
    path('match', line(match)), path('query', line(query)));
  $('#distance').textContent =
    `which sum over ${count(query.length, 'value')} to the distance, ${number(distance)}.`;
}

function showBuckets(buckets) {
  const shared = buckets.filter((bucket) => bucket.shared).length;
  $('#bucket-note').textContent = buckets.length === 0 ? 'This table has no LSH index.'
    : `The query's bucket in each of ${count(buckets.length, 'hash table')}, and how many images`
      + ` are there. The match shares the ${shared} that are marked: those are its votes.`;
  $('#buckets').replaceChildren(...buckets.map((bucket, table) =>
    element('div', { className: bucket.shared ? 'shared' : '', title: bucket.number },
      element('code', {}, `${table}: ${bucket.number}`), element('b', {}, bucket.rows))));
}

export async function explain(place) {
  const explanation = await call('explain', { ...queryOf(place), match: place.match });
  return () => {
    showResponses(explanation.responses);
    showVectors(explanation.vectors);
    showBuckets(explanation.buckets);
    $('#partner').replaceChildren(card(explanation.match));
  };
}
