"""The compromise between responses, whichever kind of fit and of score they have."""
