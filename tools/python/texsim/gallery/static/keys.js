// Keys that work anywhere: / for the filter, and the arrows to move among thumbnails.
import { $ } from './page.js';

export const ARROWS = {
  ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1],
};

const thumbnails = () => [...document.querySelectorAll('section:not([hidden]) .pick')];

// The nearest thumbnail in the row above or below, given those that lie that way, in order.
function inNextRow(from, others) {
  const { left, top } = from.getBoundingClientRect();
  let best = null;
  for (const node of others) {
    const at = node.getBoundingClientRect();
    if (at.top === top) continue;
    if (best && at.top !== best.top) break;
    const gap = Math.abs(at.left - left);
    if (!best || gap < best.gap) best = { node, gap, top: at.top };
  }
  return best?.node;
}

function neighbour(from, [across, down]) {
  const all = thumbnails();
  const at = all.indexOf(from);
  if (at < 0) return all.find((node) => node.getBoundingClientRect().top >= 0);
  if (across) return all[at + across];
  return inNextRow(from, down > 0 ? all.slice(at + 1) : all.slice(0, at).reverse());
}

export function watchKeys() {
  document.addEventListener('keydown', (event) => {
    if (event.defaultPrevented || event.ctrlKey || event.metaKey || event.altKey) return;
    const leavesFilter = event.target === $('#filter') && event.key === 'ArrowDown';
    if (event.target.matches('input, select') && !leavesFilter) return;
    let target = null;
    if (event.key === '/') target = $('#filter');
    if (event.key in ARROWS) target = neighbour(event.target, ARROWS[event.key]);
    if (!target) return;
    event.preventDefault();
    target.focus();
  });
}
