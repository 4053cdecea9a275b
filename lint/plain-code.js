const PACKED_TUPLE = [
  'VariableDeclarator[id.type=ArrayPattern][init.type=ArrayExpression]',
  'AssignmentExpression[left.type=ArrayPattern][right.type=ArrayExpression]',
].join(', ');

const OWN_STATEMENT = 'ExpressionStatement > *, ForStatement > *';

/** Rules against code that saves a line at the reader's cost. */
export const PLAIN_CODE = {
  complexity: ['error', 20],
  'no-multi-assign': 'error',
  'no-nested-ternary': 'error',
  'no-sequences': ['error', { allowInParentheses: false }],
  'no-restricted-syntax': [
    'error',
    { selector: PACKED_TUPLE, message: 'Give each variable a statement of its own.' },
    {
      selector: `:matches(AssignmentExpression, UpdateExpression):not(${OWN_STATEMENT})`,
      message: 'Change a variable in a statement of its own.',
    },
    {
      selector: 'SpreadElement > :matches(ObjectExpression, ArrayExpression)',
      message: 'Write the items in place, or give the literal a name.',
    },
  ],
};
