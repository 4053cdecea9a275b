/**
 * A row limit, or a GROUP BY with a position in it. The advice to users to write `LIMIT 1` is no
 * SQL of ours.
 */
const ENGINE_CLAUSE = /(?<!end it in )\bLIMIT\b|\bGROUP BY (\w+, )*(\d|$)/;

/**
 * Not every engine has LIMIT or groups by position, so SQL for any engine leaves both to the
 * dialect.
 */
export default {
  meta: { type: 'problem', schema: [] },
  create(context) {
    const check = (node, text) => {
      if (ENGINE_CLAUSE.test(text.replaceAll('\\n', ' '))) {
        context.report({ node, message: 'Use dialect.limit or dialect.groupBy.' });
      }
    };
    return {
      Literal: (node) => check(node, node.raw),
      TemplateElement: (node) => check(node, node.value.raw),
    };
  },
};
