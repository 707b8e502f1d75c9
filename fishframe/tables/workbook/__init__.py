"""Reading workbooks: their `sheets` as rows of text, with the `failed_cells` that would otherwise read as empty."""
