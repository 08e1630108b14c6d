"""What the plots and the report show. Only `panel` draws; the rest gives plain numbers and words."""
