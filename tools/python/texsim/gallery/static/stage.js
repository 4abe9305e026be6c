// The query's picture, on which a box is chosen with the pointer or the keys.
import { ARROWS } from './keys.js';
import { $, placeOver } from './page.js';

const SMALLEST_DRAG = 6; // screen pixels; anything less is a click
const KEY_STEPS = 16; // across the picture

let picture = null; // {width, height} of the original, or null if it cannot be read
let chosen = null; // the box of the search on show: [x, y, width, height] in the original's pixels
let drawn = null; // the box on the screen, which differs while one is being chosen

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

function drawBox(box) {
  drawn = box;
  $('#box').hidden = !box;
  if (box) placeOver($('#box'), box, picture);
}

export function showStage(source, facts, box) {
  picture = facts.width ? facts : null;
  chosen = picture && box;
  if ($('#preview').getAttribute('src') !== source) $('#preview').src = source;
  $('#stage').style.setProperty('--aspect', picture ? picture.width / picture.height : 1);
  drawBox(chosen);
}

function boxBetween(start, end) {
  const frame = $('#stage').getBoundingClientRect();
  const span = (a, b, origin, shown, size) => [Math.min(a, b), Math.max(a, b)]
    .map((at) => Math.round(size * clamp((at - origin) / shown, 0, 1)));
  const [left, right] = span(start.clientX, end.clientX, frame.left, frame.width, picture.width);
  const [top, bottom] = span(start.clientY, end.clientY, frame.top, frame.height, picture.height);
  return [left, top, right - left, bottom - top];
}

// The start and length of one side of the box, after a step that moves or sizes it.
function stepped(start, length, whole, direction, sizing) {
  const step = Math.ceil(whole / KEY_STEPS);
  if (sizing) return [start, clamp(length + direction * step, Math.min(step, length), whole - start)];
  return [clamp(start + direction * step, 0, whole - length), length];
}

function boxAfterKey([across, down], sizing) {
  const { width, height } = picture;
  if (!drawn) return [width / 4, height / 4, width / 2, height / 2].map(Math.ceil);
  const [x, boxWidth] = stepped(drawn[0], drawn[2], width, across, sizing);
  const [y, boxHeight] = stepped(drawn[1], drawn[3], height, down, sizing);
  return [x, y, boxWidth, boxHeight];
}

// Calls `choose` with each box that the user settles on, or with null for the whole picture.
export function watchStage(choose) {
  const stage = $('#stage');
  let start = null;
  const abandon = () => { start = null; drawBox(chosen); };
  stage.onpointerdown = (event) => {
    if (event.button !== 0 || !picture) return;
    start = event;
    stage.setPointerCapture(event.pointerId);
  };
  stage.onpointermove = (event) => { if (start) drawBox(boxBetween(start, event)); };
  stage.onpointercancel = stage.onblur = abandon;
  stage.onpointerup = (event) => {
    if (!start) return;
    const box = boxBetween(start, event);
    const moved = Math.hypot(event.clientX - start.clientX, event.clientY - start.clientY);
    start = null;
    if (moved < SMALLEST_DRAG || box[2] === 0 || box[3] === 0) abandon();
    else choose(box);
  };
  stage.onkeydown = (event) => {
    if (!picture || event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.key in ARROWS) drawBox(boxAfterKey(ARROWS[event.key], event.shiftKey));
    else if (event.key === 'Enter') choose(drawn);
    else if (event.key === 'Escape') choose(null);
    else return;
    event.preventDefault();
  };
}
