"""Names across Chinese and English: link confidence and segmentation repair."""
