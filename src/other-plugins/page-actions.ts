// starlight-page-actions has a menu and Markdown copies of its own. With `agents`, ours take their place:
// its copies are each page's source, blocks and all, and the chat services in its menu cannot sign in.

export const PAGE_ACTIONS = {
  plugin: 'starlight-page-actions',
  title: 'starlight-page-actions/overrides/PageTitle.astro',
};
