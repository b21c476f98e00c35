"""Labelled text: CoNLL files, span labels and the exports of annotation tools."""
