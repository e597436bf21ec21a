"""The live dashboard. Only `page` and the views that it shows need the `dashboard` extra."""
