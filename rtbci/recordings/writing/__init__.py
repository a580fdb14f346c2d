"""Recording a live session."""
