declare module 'virtual:gatehouse/site' {
  const site: import('./config/site.ts').Site;
  export default site;
}

declare module 'virtual:gatehouse/agents' {
  /** The default export of agents/index.ts, with the option on. */
  const respond: unknown;
  export default respond;
}

declare module 'virtual:gatehouse/page-title' {
  const PageTitle: (props: object) => unknown;
  export default PageTitle;
}

declare module 'virtual:starlight/user-config' {
  const config: import('@astrojs/starlight/types').StarlightConfig;
  export default config;
}

declare module 'virtual:astro-node:config' {
  export const mode: 'standalone' | 'middleware';
  export const host: string | boolean;
  export const port: number;
  export const bodySizeLimit: number;
  export const experimentalDisableStreaming: boolean;
}
