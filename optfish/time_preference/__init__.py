"""The logit of who is patient, fitted to a survey."""
