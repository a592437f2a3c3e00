"""Tables, drawings and reports."""
