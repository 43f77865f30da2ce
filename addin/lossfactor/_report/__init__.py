"""From results to documents, charts, HTML, PDF, xlsx and JSON. It solves nothing."""
