/** starlight-sidebar-topics moves the sidebar's top level into a list of its own. */
export function pruneTopics(locals: object, mayFollow: (href: string) => boolean): void {
  const { starlightSidebarTopics: moved } = locals as {
    starlightSidebarTopics?: { topics?: { link: string }[] };
  };
  if (moved?.topics) moved.topics = moved.topics.filter(({ link }) => mayFollow(link));
}
