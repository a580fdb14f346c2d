"""From aligned signals to a state: recurrence, the two scores, the state filter and trials."""
