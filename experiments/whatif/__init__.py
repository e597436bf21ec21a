"""What-if questions: comparisons, sweeps, sensitivity and studies, all on paired runs."""
