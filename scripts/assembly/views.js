// Turns a file of AssemblyScript records into TypeScript: a view for each @unmanaged class, and its exported constants
// and enums as they stand. Fields are laid out as asc does: in order, each aligned to its size, a base class's first.
import { readFileSync } from "node:fs";
import { dirname, relative, resolve } from "node:path";
import ts from "typescript";

/** The size of each type, and the array of `Arrays` that reads it. Any other type is a record's address. */
const TYPES = {
  bool: [1, "u8"],
  u8: [1, "u8"],
  i8: [1, "i8"],
  u16: [2, "u16"],
  i16: [2, "i16"],
  u32: [4, "u32"],
  i32: [4, "i32"],
  f64: [8, "f64"],
  u64: [8, "u64"],
  i64: [8, "i64"],
  v128: [16],
};

const parse = (path) => ts.createSourceFile(path, readFileSync(path, "utf8"), ts.ScriptTarget.Latest, true);
const has = (node, kind) => node.modifiers?.some((modifier) => modifier.kind === kind);
const commentOf = (node) => node.jsDoc?.at(-1).getText() ?? "";
const isRecord = (node) =>
  ts.isClassDeclaration(node) && ts.getDecorators(node)?.some((decorator) => decorator.getText() === "@unmanaged");

function importsOf(file) {
  return file.statements.filter(ts.isImportDeclaration).flatMap(({ importClause, moduleSpecifier }) => {
    const path = resolve(dirname(file.fileName), `${moduleSpecifier.text}.ts`);
    return (importClause?.namedBindings?.elements ?? []).map(({ name }) => ({ name: name.text, path }));
  });
}

function fieldsOf(name, file) {
  const record = file.statements.find((node) => isRecord(node) && node.name.text === name);
  if (!record) return fieldsOf(name, parse(importsOf(file).find((entry) => entry.name === name).path));
  const base = record.heritageClauses?.[0].types[0].getText();
  const fields = base ? fieldsOf(base, file) : [];
  for (const member of record.members) {
    if (!ts.isPropertyDeclaration(member) || has(member, ts.SyntaxKind.StaticKeyword)) continue;
    const type = member.type.getText();
    if (type === "f32") throw new Error(`${file.fileName}: ${name}.${member.name.text}: views have no f32; use f64`);
    const [size, array] = TYPES[type] ?? TYPES.i32;
    const offset = Math.ceil((fields.at(-1)?.end ?? 0) / size) * size;
    fields.push({ name: member.name.text, comment: commentOf(member), type, size, array, offset, end: offset + size });
  }
  return fields;
}

function accessors({ name, comment, type, size, array, offset }) {
  if (!array) return "";
  const slot = `this.arrays.${array}[(this.$at + ${offset}) >> ${Math.log2(size)}]`;
  const seenAs = { bool: "boolean", u64: "bigint", i64: "bigint" }[type] ?? "number";
  return `  ${comment}
  get ${name}(): ${seenAs} { return ${slot}${type === "bool" ? " !== 0" : ""}; }
  set ${name}(value: ${seenAs}) { ${slot} = ${type === "bool" ? "value ? 1 : 0" : "value"}; }\n`;
}

function viewOf(record, file) {
  const name = record.name.text;
  const fields = fieldsOf(name, file);
  return `${commentOf(record)}
export class ${name}View {
  /** As \`offsetof<${name}>()\`, with no padding at the end: an array needs records that end in their widest field. */
  static readonly BYTES = ${fields.at(-1)?.end ?? 0};
  static readonly OFFSETS = { ${fields.map((field) => `${field.name}: ${field.offset}`).join(", ")} } as const;
  /** \`$at\` is the record's address. */
  constructor(readonly arrays: Arrays, public $at = 0) {}
  /** Moves this view to the record at an address. */
  $move(address: number): this { this.$at = address; return this; }
${fields.map(accessors).join("")}}`;
}

function constantsOf(node) {
  if (!has(node, ts.SyntaxKind.ExportKeyword)) return [];
  if (ts.isEnumDeclaration(node)) return [`${commentOf(node)}\n${node.getText().replace("const enum", "enum")}`];
  if (!ts.isVariableStatement(node) || !(node.declarationList.flags & ts.NodeFlags.Const)) return [];
  return node.declarationList.declarations.map(({ name, initializer }) => {
    const value = initializer
      .getText()
      .replace(/offsetof<(\w+)>\(\)/g, "$1View.BYTES")
      .replace(/offsetof<(\w+)>\("(\w+)"\)/g, "$1View.OFFSETS.$2")
      .replace(/<([iuf]\d+|usize)>/g, "");
    return `${commentOf(node)}\nexport const ${name.text} = ${value};`;
  });
}

/** `outputs` has the generated file of each file of records. */
export function generateViews(path, outputs, arraysPath) {
  const file = parse(path);
  const specifier = (target) =>
    `./${relative(dirname(outputs.get(path)), target)}`.replaceAll("\\", "/").replace(/\.ts$/, ".js");
  const constants = file.statements.flatMap(constantsOf);
  const used = new Set(
    constants
      .join()
      .replace(/\/\*\*.*?\*\//gs, "")
      .match(/\w+/g),
  );
  const imports = importsOf(file).flatMap(({ name, path }) =>
    [name, `${name}View`]
      .filter((wanted) => used.has(wanted))
      .map((wanted) => `import { ${wanted} } from "${specifier(outputs.get(path) ?? path)}";`),
  );
  const views = file.statements.filter(isRecord).map((record) => viewOf(record, file));
  return [`import type { Arrays } from "${specifier(arraysPath)}";`, ...imports, ...views, ...constants, ""].join("\n");
}
