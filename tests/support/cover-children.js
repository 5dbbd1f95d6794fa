// For `npm run coverage`: each Node.js process that a test starts writes what it ran to this folder.
import { fileURLToPath } from 'node:url';

process.env.NODE_V8_COVERAGE = fileURLToPath(new URL('../../coverage/children', import.meta.url));
