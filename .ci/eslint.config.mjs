const browser = [
  "addEventListener", "Blob", "CustomEvent", "document", "DOMParser", "DOMPoint", "Event", "fetch", "FormData", "innerHeight",
  "innerWidth", "location", "Option", "sessionStorage", "setInterval", "URL", "URLSearchParams", "XMLSerializer",
];
const rules = [
  "eqeqeq", "no-cond-assign", "no-const-assign", "no-constant-binary-expression", "no-dupe-class-members", "no-dupe-keys", "no-eval",
  "no-func-assign", "no-implied-eval", "no-import-assign", "no-new-func", "no-redeclare", "no-self-compare", "no-undef", "no-unreachable",
  "no-unsafe-optional-chaining", "no-unused-vars", "no-var", "prefer-const", "use-isnan", "valid-typeof",
];

export default [{
  languageOptions: { sourceType: "module", globals: Object.fromEntries(browser.map((name) => [name, "readonly"])) },
  rules: Object.fromEntries(rules.map((rule) => [rule, "error"])),
}];
