// Prints axe-core, to be run in a page.
process.stdout.write(require("axe-core").source);
