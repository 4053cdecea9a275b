/** The form in which field names are compared. As in tables, `sensor_id` matches `Sensor Id`. */
export const looseName = (name: string): string =>
  name.trim().normalize().toLowerCase().replaceAll(' ', '_');
