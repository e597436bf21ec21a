"""`init`, `calibrate` and `rt`: their files, figures and reports."""
