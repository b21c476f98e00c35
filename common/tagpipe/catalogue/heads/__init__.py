"""The name of a title's product, in languages that put spaces between words.

The *head* is the word that says what the product is: `Fan` in `Usha 1200mm Ceiling Fan`, and
`Aceite` in `Aceite de oliva Solmesa`. Read `finder.py` first.
"""
