export { default as AccountMenu } from './AccountMenu.astro';
export { default as ReaderField } from '../fields/ReaderField.astro';
export { default as Restricted } from '../blocks/Restricted.astro';
export { default as Search } from './Search.astro';
