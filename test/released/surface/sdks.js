import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { env } from 'node:process';
import { fileURLToPath, URL } from 'node:url';
import ts from 'typescript';

/** Deep enough for a field of an argument of a method. Deeper types are exports of their own. */
const DEPTH = 3;

/**
 * Describes the types that the checkout declares, and none of the standard library's or a
 * dependency's.
 */
class TypeLister {
  constructor(program) {
    this.program = program;
    this.checker = program.getTypeChecker();
  }

  exportLines(path, symbol) {
    const target =
      symbol.flags & ts.SymbolFlags.Alias ? this.checker.getAliasedSymbol(symbol) : symbol;
    const lines = [path];
    if (target.flags & ts.SymbolFlags.Value) {
      lines.push(
        `${path} is a value`,
        ...this.typeLines(path, this.checker.getTypeOfSymbol(target), DEPTH),
      );
    }
    if (target.flags & ts.SymbolFlags.Type) {
      lines.push(...this.typeLines(path, this.checker.getDeclaredTypeOfSymbol(target), DEPTH));
    }
    const bases =
      target.flags & ts.SymbolFlags.Class
        ? this.checker.getDeclaredTypeOfSymbol(target).getBaseTypes()
        : [];
    return [...lines, ...bases.map((base) => `${path} extends ${base.symbol.name}`)];
  }

  typeLines(path, type, depth) {
    if (type.isUnion()) {
      return type.types.flatMap((member) => this.typeLines(path, member, depth));
    }
    if (type.isStringLiteral()) {
      return [`${path} = ${type.value}`];
    }
    if (depth === 0) {
      return [];
    }
    const signatures = [...type.getCallSignatures(), ...type.getConstructSignatures()];
    const members = type.getProperties().filter((member) => this.isOwnAndPublic(member));
    return [
      ...signatures.flatMap((signature) => this.signatureLines(path, signature, depth - 1)),
      ...members.flatMap((member) => [
        `${path}.${member.name}`,
        ...this.typeLines(
          `${path}.${member.name}`,
          this.checker.getTypeOfSymbol(member),
          depth - 1,
        ),
      ]),
    ];
  }

  signatureLines(path, signature, depth) {
    const argumentLines = signature.parameters.flatMap((parameter, index) => {
      const argument = `${path}(argument ${index + 1})`;
      const isOptional = this.checker.isOptionalParameter(parameter.valueDeclaration);
      return [
        argument,
        ...(isOptional ? [] : [`${path}() requires argument ${index + 1}`]),
        ...this.typeLines(argument, this.checker.getTypeOfSymbol(parameter), depth),
      ];
    });
    return [`${path}()`, ...argumentLines];
  }

  isOwnAndPublic({ name, declarations: [declaration] = [] }) {
    if (!declaration || name.startsWith('__@') || name.startsWith('#')) {
      return false;
    }
    const file = declaration.getSourceFile();
    const isHidden =
      ts.getCombinedModifierFlags(declaration) & ts.ModifierFlags.NonPublicAccessibilityModifier;
    return !isHidden && !file.isDeclarationFile;
  }
}

/**
 * What the package exports, read from the source files that `exports` in package.json is compiled
 * from.
 */
export function typeScriptSurface(checkout) {
  const { exports, bin } = JSON.parse(readFileSync(join(checkout, 'package.json'), 'utf8'));
  const entries = Object.entries(exports)
    .filter(([, target]) => target.endsWith('.js'))
    .map(([name, target]) => ({
      name: join('assay', name),
      file: join(checkout, target.replace('dist/', '').replace(/\.js$/, '.ts')),
    }));
  const options = {
    strict: true,
    target: ts.ScriptTarget.ES2023,
    module: ts.ModuleKind.NodeNext,
    paths: { '#libs/*': [join(checkout, 'libs/*/src/index.ts')] },
  };
  const lister = new TypeLister(
    ts.createProgram({ rootNames: entries.map(({ file }) => file), options }),
  );
  const { program, checker } = lister;
  const exportLines = entries.flatMap(({ name, file }) => {
    const symbols = checker.getExportsOfModule(
      checker.getSymbolAtLocation(program.getSourceFile(file)),
    );
    return symbols.flatMap((symbol) => lister.exportLines(`${name} ${symbol.name}`, symbol));
  });
  return [
    ...Object.entries(bin).map(([name, file]) => `command ${name} is ${file}`),
    ...exportLines,
  ];
}

export function pythonSurface(checkout) {
  const script = fileURLToPath(new URL('python.py', import.meta.url));
  const paths = [join(checkout, 'libs/sdk-python/src'), join(checkout, 'test/python')];
  const options = {
    env: { ...env, PYTHONPATH: paths.join(':'), PYTHONDONTWRITEBYTECODE: '1' },
    encoding: 'utf8',
  };
  const printed = execFileSync(env.PYTHON ?? 'python3', [script], options);
  return printed.trimEnd().split('\n');
}
