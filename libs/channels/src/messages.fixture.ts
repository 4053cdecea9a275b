import { DeliveryError } from '#libs/delivery';
import type { AlertMessage } from './alert-message.js';

export const failed: AlertMessage = {
  kind: 'trigger',
  alertId: '7b1d0c0e-52a4-4c5e-9d53-0f6a1c2b3d4e',
  status: 'fail',
  checkId: 'orders-row-count',
  checkName: 'Daily orders',
  dataSource: 'warehouse.public.orders',
  partition: '2026-03-01',
  detail: 'The row count is below its usual range.',
  explanation: null,
  value: '14,696',
  expected: 'between 15,200 and 17,900',
  owner: 'data-platform',
  link: 'https://assay.example/results/42',
  occurredAt: '2026-03-02T06:00:00.000Z',
};

export const recovered: AlertMessage = {
  ...failed,
  kind: 'resolve',
  status: 'pass',
  detail: 'The row count is within its usual range.',
  value: '16,020',
};

/** A failure with `text` in every field that users control. */
export function filledWith(text: string): AlertMessage {
  const fields = [
    'checkId',
    'checkName',
    'dataSource',
    'partition',
    'detail',
    'explanation',
    'value',
    'expected',
    'owner',
  ];
  return { ...failed, ...Object.fromEntries(fields.map((field) => [field, text])) };
}

export async function failureOf(sending: Promise<void>): Promise<DeliveryError> {
  try {
    await sending;
  } catch (error) {
    if (error instanceof DeliveryError) {
      return error;
    }
    throw error;
  }
  throw new Error('The message was delivered');
}
