"""Speed, memory and accuracy, measured side by side in one run. No part of the tests."""
