// Browsing and searching.
import { showExplanation } from './explain.js';
import { $, card, count, element, number } from './page.js';

const SMALLEST_DRAG = 6; // screen pixels; anything less is a click

// The query on show: {name, id or file, box, answer}. Uploads stay here, not on the server.
let query = null;
let method = 'exact';
let latest = 0;
let maxUpload = Infinity;

async function call(route, parameters, file) {
  // The server refuses it too, but a browser that is still sending cannot read the reason.
  if (file?.size > maxUpload) throw new Error(`${file.name} is over ${maxUpload >> 20} MiB.`);
  const given = Object.entries(parameters).filter(([, value]) => value !== undefined);
  const response = await fetch(`${route}?${new URLSearchParams(given)}`,
    file && { method: 'POST', body: file });
  const answer = await response.json();
  if (!response.ok) throw new Error(answer.error);
  return answer;
}

// Shows the outcome of a request, unless a later one has overtaken it.
async function present(request, show) {
  const turn = ++latest;
  document.body.ariaBusy = 'true';
  let failure = '';
  try {
    const answer = await request;
    if (turn === latest) show(answer);
  } catch (error) {
    failure = error.message;
  }
  if (turn !== latest) return;
  Object.assign($('#error'), { textContent: failure, hidden: !failure });
  document.body.ariaBusy = 'false';
}

function showView(view) {
  for (const button of document.querySelectorAll('nav button')) {
    button.ariaPressed = String(button.dataset.view === view);
    button.disabled = button.dataset.view !== 'library' && !query;
    $(`#${button.dataset.view}`).hidden = button.dataset.view !== view;
  }
  $('#query').hidden = view === 'library';
}

function browse(after) {
  present(call('images', { after }), (page) => {
    maxUpload = page.max_upload;
    $('#summary').textContent = [page.title, count(page.count, 'image'), page.embedding]
      .filter(Boolean).join(' · ');
    $('#library .grid').append(...page.images.map((image) => card(image, pick)));
    Object.assign($('#more'), { hidden: !page.more, onclick: () => browse(page.images.at(-1).id) });
  });
}

function search(next) {
  present(call('search', { id: next.id, box: next.box }, next.file), (answer) => {
    query = { ...next, answer };
    showQuery();
    showMatches();
    window.scrollTo(0, 0);
  });
}

const pick = (image) => search({ name: image.name, id: image.id });

const matches = () => query.answer.searches.find((one) => one.key === method).matches ?? [];

function explain(match = matches().find((image) => image.id !== query.id) ?? matches()[0]) {
  const request = match
    ? call('explain', { id: query.id, box: query.box, match: match.id }, query.file)
    : Promise.reject(new Error('There is no match to compare the query with.'));
  present(request, (explanation) => {
    showExplanation(explanation, match, pick);
    showView('explain');
  });
}

// `box` is left, top, right and bottom in the image's own pixels.
function showBox(box) {
  $('#box').hidden = !box;
  if (!box) return;
  const { width, height } = query.answer;
  const [left, top, right, bottom] = box;
  Object.assign($('#box').style, {
    left: `${100 * left / width}%`, width: `${100 * (right - left) / width}%`,
    top: `${100 * top / height}%`, height: `${100 * (bottom - top) / height}%`,
  });
}

function showQuery() {
  const { box, answer } = query;
  const { width, height, preview, embed_ms: embedded } = answer;
  $('#stage').hidden = !preview;
  if (preview) $('#preview').src = preview;
  $('#stage').style.setProperty('--aspect', width / height);
  $('#query-name').textContent = query.name;
  $('#query-facts').textContent = answer.problem ?? [
    box ? `${box[2] - box[0]}×${box[3] - box[1]} of ${width}×${height}` : `${width}×${height}`,
    embedded === null ? 'stored vector' : `embedded in ${embedded.toFixed(2)} ms`].join(' · ');
  $('#whole').hidden = !box;
  showBox(box);
}

function methodButton(one, exact) {
  const found = one.matches?.filter((image) => exact.has(image.id)).length;
  const remark = one.key === 'exact' ? 'every row' : `${found} of the exact ${exact.size}`;
  return element('button', {
    id: `method-${one.key}`, disabled: !one.matches, ariaPressed: String(one.key === method),
    onclick: () => { method = one.key; showMatches(); $(`#method-${method}`).focus(); },
  },
  element('b', {}, one.label), element('span', { className: 'note' }, one.problem ?? remark),
  element('span', { className: 'time' }, one.matches ? `${one.ms.toFixed(2)} ms` : ''));
}

function showMatches() {
  const { searches } = query.answer;
  const chosen = searches.find((one) => one.key === method && one.matches) ?? searches[0];
  method = chosen.key;
  const exact = new Set(searches[0].matches.map((image) => image.id));
  $('#methods').replaceChildren(...searches.map((one) => methodButton(one, exact)));
  $('#sql').textContent = chosen.sql;
  $('#matches .note').textContent = `${chosen.about} Click a match to search by it.`;
  $('#matches .grid').replaceChildren(...chosen.matches.map((image) => card(image, pick,
    element('div', { className: 'score' }, element('span', {}, number(image.distance)),
      element('button', { onclick: () => explain(image) }, 'Explain')))));
  showView('matches');
}

function boxBetween(start, end) {
  const frame = $('#preview').getBoundingClientRect();
  const span = (a, b, origin, shown, size) => [Math.min(a, b), Math.max(a, b)]
    .map((at) => Math.round(size * Math.min(Math.max((at - origin) / shown, 0), 1)));
  const { width, height } = query.answer;
  const [left, right] = span(start.clientX, end.clientX, frame.left, frame.width, width);
  const [top, bottom] = span(start.clientY, end.clientY, frame.top, frame.height, height);
  return [left, top, right, bottom];
}

function watchForBoxes(stage) {
  let start = null;
  const abandon = () => { start = null; showBox(query.box); };
  stage.onpointerdown = (event) => {
    if (event.button !== 0) return;
    start = event;
    stage.setPointerCapture(event.pointerId);
  };
  stage.onpointermove = (event) => { if (start) showBox(boxBetween(start, event)); };
  stage.onpointercancel = abandon;
  stage.onpointerup = (event) => {
    if (!start) return;
    const box = boxBetween(start, event);
    const moved = Math.hypot(event.clientX - start.clientX, event.clientY - start.clientY);
    if (moved < SMALLEST_DRAG || box[0] === box[2] || box[1] === box[3]) return abandon();
    start = null;
    search({ ...query, box });
  };
}

function watchForFiles() {
  const upload = (file) => { if (file) search({ name: file.name, file }); };
  const dropping = (on) => (event) => {
    event.preventDefault();
    document.body.classList.toggle('dropping', on);
    if (event.type === 'drop') upload(event.dataTransfer.files[0]);
  };
  document.ondragover = dropping(true);
  document.ondragleave = document.ondrop = dropping(false);
  $('#file').onchange = ({ target }) => { upload(target.files[0]); target.value = ''; };
}

for (const button of document.querySelectorAll('nav button')) {
  const { view } = button.dataset;
  button.onclick = () => (view === 'explain' ? explain() : showView(view));
}
$('#whole').onclick = () => search({ ...query, box: undefined });
watchForBoxes($('#stage'));
watchForFiles();
showView('library');
browse();
