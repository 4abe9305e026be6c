// The views of the whole library. Each fetches what it needs, and gives a function that shows it.
import { card } from './cards.js';
import { feedFor } from './feed.js';
import { $, address, call, count, element } from './page.js';
import { filterOf, linkTo } from './place.js';

const NOTHING = 'No image passes the filter.';

export async function library(place) {
  const wanted = { ...filterOf(place), group: place.group, groups: place.groups };
  const feed = await feedFor(address('images', wanted), {
    className: 'grid', draw: (image) => card(image), empty: NOTHING,
    async load(shown) {
      const page = await call('images', { ...wanted, after: shown.at(-1)?.id });
      return { items: page.images, more: page.more };
    },
  });
  return () => {
    $('#library .note').textContent = `${place.group ? `Group ${place.group}. ` : ''}`
      + 'Click an image to find similar ones, or drop a file anywhere on the page.';
    $('#library .feed').replaceChildren(feed.node);
  };
}

export async function groups(place) {
  const wanted = { ...filterOf(place), groups: place.groups };
  const feed = await feedFor(address('groups', wanted), {
    className: 'groups', empty: NOTHING,
    draw: (group) => element('div', { className: 'group' },
      element('h2', {}, `Group ${group.number} `,
        element('a', { href: linkTo({ ...wanted, group: group.number }) },
          count(group.size, 'image'))),
      element('div', { className: 'grid' }, ...group.images.map((image) => card(image)))),
    async load(shown) {
      const page = await call('groups', { ...wanted, offset: shown.length });
      return { items: page.groups, more: page.more, count: page.count };
    },
  });
  return () => {
    Object.assign($('#group-count'), { value: place.groups ?? '', placeholder: feed.first.count });
    $('#groups .feed').replaceChildren(feed.node);
  };
}
