"""Prints what the onnx package's checker finds wrong with each model in a folder."""
import json
import sys
from pathlib import Path

import onnx

found = {}
for path in sorted(Path(sys.argv[1]).iterdir()):
    try:
        onnx.checker.check_model(str(path), full_check=True)
        found[path.stem] = "valid"
    except Exception as error:
        found[path.stem] = str(error)
print(json.dumps(found))
