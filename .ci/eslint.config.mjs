// A page's scripts share one scope, so they are linted joined together, as `.ci/lint_scripts.py` does.
const browser = [
  "addEventListener", "Blob", "CustomEvent", "document", "DOMPoint", "Event", "fetch", "FormData", "innerHeight", "innerWidth",
  "location", "Option", "setInterval", "URL", "URLSearchParams", "XMLSerializer",
];
const rules = [
  "eqeqeq", "no-cond-assign", "no-const-assign", "no-constant-binary-expression", "no-dupe-class-members", "no-dupe-keys", "no-eval",
  "no-func-assign", "no-implied-eval", "no-new-func", "no-redeclare", "no-self-compare", "no-undef", "no-unreachable",
  "no-unsafe-optional-chaining", "no-unused-vars", "no-var", "prefer-const", "use-isnan", "valid-typeof",
];

export default [{
  languageOptions: { sourceType: "script", globals: Object.fromEntries(browser.map((name) => [name, "readonly"])) },
  rules: Object.fromEntries(rules.map((rule) => [rule, "error"])),
}];
