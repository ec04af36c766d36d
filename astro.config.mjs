import node from '@astrojs/node';
import starlight from '@astrojs/starlight';
import { defineConfig } from 'astro/config';
import gatehouse from 'starlight-gatehouse';

export default defineConfig({
  // The plugin would set this. Hosts read it here to learn that the site needs a server.
  output: 'server',
  adapter: node({ mode: 'standalone' }),
  session: false,
  integrations: [
    starlight({
      title: 'Team Handbook',
      logo: { src: './src/assets/logo.svg' },
      plugins: [
        gatehouse({
          access: { 'hr/**': { roles: ['hr'] }, 'welcome/**': 'public' },
          // The sidebar is made from the folders, so a new one just shows up: `team-guides` as "Team guides".
          groupLabels: { hr: 'Human resources' },
          agents: true,
          strict: true,
        }),
      ],
    }),
  ],
});
