"""Makes NumPy's files in memory."""

import io

import numpy as np


def objects(items):
    result = np.empty(len(items), object)
    for index, item in enumerate(items):
        result[index] = item
    return result


def save(*arrays):
    file = io.BytesIO()
    for one in arrays:
        np.save(file, one)
    return file.getvalue()
