# The standard test set has 773 words, too few to show a gain of 10%. The five folds have 6,215.
extends: an4
name: an4_cv
title: AN4, five speaker folds
folds: 5
