// Lists that grow as they are scrolled. Recent ones are kept, so that Back finds them as they were.
import { element, showError } from './page.js';

const KEPT = 16;
const recent = new Map();

class Feed {
  // `load(items)` is given the items so far, and resolves to {items, more}. `draw` makes a node of
  // an item, and `empty` is what to say if there are none.
  constructor({ className, load, draw, empty }) {
    Object.assign(this, { load, draw, empty, items: [], loading: false });
    this.list = element('div', { className });
    this.more = element('button', { className: 'more', onclick: () => this.extend() }, 'Show more');
    this.node = element('div', {}, this.list, this.more);
    this.watcher = new IntersectionObserver((changes) => {
      if (changes.at(-1).isIntersecting) this.extend();
    }, { rootMargin: '300px' });
  }

  async addPage() {
    const page = await this.load(this.items);
    this.first ??= page;
    this.items.push(...page.items);
    this.list.append(...page.items.map(this.draw));
    if (this.items.length === 0) this.node.append(element('p', { className: 'empty' }, this.empty));
    this.more.hidden = !page.more;
    // Observing afresh reports the button again if it is still in sight.
    this.watcher.disconnect();
    if (page.more) this.watcher.observe(this.more);
  }

  async extend() {
    if (this.loading || this.more.hidden) return;
    this.loading = true;
    await this.addPage().catch((error) => showError(error.message));
    this.loading = false;
  }
}

// The feed that `key` names, with its first page loaded.
export async function feedFor(key, settings) {
  let feed = recent.get(key);
  if (!feed) {
    feed = new Feed(settings);
    await feed.addPage();
  }
  recent.delete(key);
  recent.set(key, feed);
  if (recent.size > KEPT) {
    const [[oldest, { watcher }]] = recent;
    watcher.disconnect();
    recent.delete(oldest);
  }
  return feed;
}
