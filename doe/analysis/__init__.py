"""From readings to response tables, ANOVA, best levels and predictions."""
