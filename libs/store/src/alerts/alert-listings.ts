import type { DataSource } from 'typeorm';
import type { DeliveryState } from '#libs/alerts';
import type { AccessScope } from '../access/scope.js';
import { checkConditions, type CheckFilter } from '../checks/check-listings.js';
import {
  countOf,
  entitiesByIdQuery,
  limitOf,
  type Page,
  paged,
  type Paging,
} from '../database/sql.js';
import { AlertRow, DeliveryRow } from './alert.entity.js';

/** An acknowledged alert is still open. */
const STATES = {
  open: 'resolved_at IS NULL',
  acknowledged: 'resolved_at IS NULL AND acknowledged_at IS NOT NULL',
  resolved: 'resolved_at IS NOT NULL',
};

export interface AlertFilter extends CheckFilter {
  state?: keyof typeof STATES;
  severity?: AlertRow['severity'];
  checkId?: string;
}

/** The SQL that follows FROM, up to the end of its WHERE, with the values of its parameters. */
interface Selection {
  from: string;
  values: unknown[];
}

/**
 * Selects the rows of `table` whose checks match the filter, and that meet the conditions that
 * `narrow` adds. The checks are joined only if the filter has a condition on them.
 */
function selection(
  table: string,
  filter: CheckFilter,
  narrow: (where: ReturnType<typeof checkConditions>) => void,
): Selection {
  const where = checkConditions({ ...filter, includeArchived: true });
  const checks =
    where.values.length > 0 ? 'JOIN assay.check_listings listing USING (check_id)' : '';
  narrow(where);
  return { from: `assay.${table} ${checks} WHERE ${where.sql}`, values: where.values };
}

function alertSelection(filter: AlertFilter): Selection {
  return selection('alerts', filter, (where) =>
    where
      .and(filter.state ? STATES[filter.state] : 'true')
      .andIfSet(filter.severity, 'severity = ?')
      .andIfSet(filter.checkId, 'check_id = ?'),
  );
}

/** Lists the alerts and deliveries that a caller may see, newest first. */
export class AlertListings {
  constructor(private readonly database: DataSource) {}

  alerts(filter: AlertFilter, paging: Paging): Promise<Page<AlertRow>> {
    return this.newest(AlertRow, alertSelection(filter), paging);
  }

  countAlerts(filter: AlertFilter): Promise<number> {
    const { from, values } = alertSelection(filter);
    return countOf(this.database.manager, `SELECT count(*) FROM ${from}`, values);
  }

  deliveries(
    scope: AccessScope,
    state: DeliveryState | undefined,
    paging: Paging,
  ): Promise<Page<DeliveryRow>> {
    return this.newest(
      DeliveryRow,
      selection('deliveries', { scope }, (where) => where.andIfSet(state, 'state = ?')),
      paging,
    );
  }

  private newest<Row extends { id: string }>(
    entity: new () => Row,
    { from, values }: Selection,
    paging: Paging,
  ): Promise<Page<Row>> {
    return paged(paging, (window) =>
      entitiesByIdQuery(
        this.database.manager,
        entity,
        `SELECT id FROM ${from} ORDER BY seq DESC ${limitOf(window)}`,
        values,
      ),
    );
  }
}
