// Bundled in place of @stdlib/utils-define-property, whose polyfill for engines before ES5 brings a whole printf along.
module.exports = Object.defineProperty;
