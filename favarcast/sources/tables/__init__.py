"""From a Table to series on calendars."""
