// Runs TypeScript's compiler with the given arguments.
require("typescript/lib/tsc.js");
