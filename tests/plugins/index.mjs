// The tests' way to the packages that are installed in this folder.
export * as mcp from '@modelcontextprotocol/client';
export { Client as OlderClient } from '@modelcontextprotocol/sdk/client/index.js';
export { StreamableHTTPClientTransport as OlderTransport } from '@modelcontextprotocol/sdk/client/streamableHttp.js';
export { createEmulator } from 'emulate';
