// The Node adapter keeps its options to itself, and our server stands in for its own. If they move, the bundler stops the build.
export * as adapter from 'virtual:astro-node:config';
