import { describe, expect, it } from 'vitest';
import { looksPersonal } from './personal.js';

describe('looksPersonal', () => {
  it.each([
    'email',
    'billingEmail',
    'Last Name',
    'firstname',
    'ip_address',
    'date_of_birth',
    'approved_by',
    'owner',
  ])('knows the column %s by its name', (column) => expect(looksPersonal(column)).toBe(true));

  it.each([
    'a@example.com',
    '+44 20 7946 0000',
    '192.0.2.1',
    '000-12-3456',
    '4111 1111 1111 1111',
    '1 Main Street',
  ])('needs only one value like %s', (value) =>
    expect(looksPersonal('note', ['none', 'unknown', 'other', value])).toBe(true),
  );

  it.each([
    ['zipper', ['open', 'shut']],
    ['product_name', ['Garden Chair', 'Desk Lamp']],
    ['customer_tier', ['gold', 'silver']],
    ['batch', ['2025-03-01 10', '2025-03-02 11']],
  ])('lets %s through', (column, values) => expect(looksPersonal(column, values)).toBe(false));
});
