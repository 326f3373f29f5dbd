"""From event traces and job records to events, and the filter behind `steady`."""
