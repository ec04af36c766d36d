// The site of `npm run demo -- --several` and `--app`, where staff and outsiders read side by side.
import node from '@astrojs/node';
import starlight from '@astrojs/starlight';
import { defineConfig } from 'astro/config';
import gatehouse from 'starlight-gatehouse';

export default defineConfig({
  adapter: node({ mode: 'standalone' }),
  session: false,
  integrations: [
    starlight({
      title: 'Sample Product Docs',
      plugins: [
        gatehouse({
          defaultAccess: { roles: ['staff'] },
          access: {
            'customers/**': { roles: ['staff', 'customer'] },
            'partners/**': { roles: ['staff', 'partner'] },
            'welcome/**': 'public',
          },
          readerFields: ['apiKey', 'company'],
          agents: true,
          strict: true,
        }),
      ],
    }),
  ],
});
