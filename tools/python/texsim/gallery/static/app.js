// Shows the view that the URL names, and turns the page's controls into URLs.
import { groups, library } from './browse.js';
import { explain } from './explain.js';
import { watchKeys } from './keys.js';
import { $, call, count, element, showError } from './page.js';
import { filterOf, follow, go, here, linkTo } from './place.js';
import { flaws, heat, matches, queryPanel, showMethods } from './search.js';
import { watchStage } from './stage.js';

const TYPING_PAUSE = 250; // ms

const LIBRARY_VIEWS = new Map([['library', library], ['groups', groups]]);
const QUERY_VIEWS = new Map(Object.entries({ matches, heat, flaws, explain }));
const SECTIONS = { heat: 'map', flaws: 'map' }; // any other view's section has its name

let latest = 0;
let maxUpload = Infinity;
let typing = null; // the timer that applies the filter after a pause

const hasQuery = (place) => Boolean(place.id || place.upload);

function showControls(place, view) {
  const links = { library: filterOf(place), groups: { ...filterOf(place), view: 'groups' } };
  for (const tab of ['matches', 'heat', 'flaws']) {
    links[tab] = { ...place, match: undefined, view: tab === 'matches' ? undefined : tab };
  }
  for (const [name, target] of Object.entries(links)) {
    Object.assign($(`#to-${name}`), { href: linkTo(target), ariaCurrent: String(name === view) });
  }
  $('#tabs').hidden = !hasQuery(place);
  $('#workings').hidden = view !== 'matches';
  $('#cropping').hidden = true;
  document.title = 'texsim gallery';
}

// Draws a place once all of it has arrived, unless the user has gone on meanwhile.
async function show(place) {
  const turn = ++latest;
  const views = hasQuery(place) ? QUERY_VIEWS : LIBRARY_VIEWS;
  const view = views.has(place.view) ? place.view : [...views.keys()][0];
  document.body.ariaBusy = 'true';
  if (!typing && $('#filter').value !== (place.filter ?? '')) $('#filter').value = place.filter ?? '';
  $('#scope').value = place.in ?? '';
  const [panel, content] = await Promise.allSettled(
    [hasQuery(place) && queryPanel(place), views.get(view)(place)]);
  if (turn !== latest) return;
  showControls(place, view);
  showError((panel.reason ?? content.reason)?.message ?? '');
  $('#query').hidden = !panel.value;
  for (const section of document.querySelectorAll('section')) {
    section.hidden = !content.value || section.id !== (SECTIONS[view] ?? view);
  }
  if (panel.value) panel.value();
  await content.value?.();
  if (turn === latest) document.body.ariaBusy = 'false';
}

async function searchByFile(file) {
  if (!file) return;
  document.body.ariaBusy = 'true';
  try {
    // The server refuses it too, but a browser that is still sending cannot read the reason.
    if (file.size > maxUpload) throw new Error(`${file.name} is over ${maxUpload >> 20} MiB.`);
    const { upload } = await call('upload', {}, { method: 'POST', body: file });
    await go({ upload, name: file.name });
  } catch (error) {
    showError(error.message);
    document.body.ariaBusy = 'false';
  }
}

function watchForFiles() {
  const dropping = (on) => (event) => {
    event.preventDefault();
    document.body.classList.toggle('dropping', on);
    if (event.type === 'drop') searchByFile(event.dataTransfer.files[0]);
  };
  document.ondragover = dropping(true);
  document.ondragleave = document.ondrop = dropping(false);
  document.onpaste = (event) => searchByFile(event.clipboardData.files[0]);
  $('#file').onchange = ({ target }) => { searchByFile(target.files[0]); target.value = ''; };
}

// Refining a filter replaces its entry in the history, so that Back does not undo each letter.
function applyFilter() {
  clearTimeout(typing);
  typing = null;
  const place = here();
  const filter = $('#filter').value;
  const view = place.view === 'groups' ? 'groups' : undefined;
  go({ ...place, filter, in: $('#scope').value, view, group: undefined, match: undefined },
    { replace: Boolean(place.filter && filter) });
}

function watchControls() {
  const submitted = (act) => (event) => { event.preventDefault(); act(); };
  $('#filter').oninput = () => {
    clearTimeout(typing);
    typing = setTimeout(applyFilter, TYPING_PAUSE);
  };
  $('#scope').onchange = applyFilter;
  $('#filtering').onsubmit = submitted(applyFilter);
  $('#grouping').onsubmit = submitted(() => go({ ...here(), groups: $('#group-count').value }));
  $('#parts').onchange = ({ target }) => go({ ...here(), parts: target.checked && 'on' });
  $('#workings').ontoggle = showMethods;
  watchStage((box) => {
    const place = here();
    const view = place.view === 'heat' ? 'heat' : undefined;
    go({ ...place, box: box?.join(), view, match: undefined });
  });
}

async function start() {
  const summary = await call('summary');
  maxUpload = summary.max_upload;
  $('#summary').textContent = [summary.title, count(summary.count, 'image'), summary.embedding]
    .filter(Boolean).join(' · ');
  for (const name of summary.fields) {
    $('#scope').append(element('option', { value: `:${name}` }, `in ${name}`));
  }
  watchControls();
  watchForFiles();
  watchKeys();
  await follow(show);
}

start().catch((error) => showError(error.message));
