# Copy to .github/workflows/fwverify.yml, with fwverify in requirements-dev.txt.
name: fwverify
on: [push, pull_request]
jobs:
  check:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - run: pip install -r requirements-dev.txt
      - run: fwverify check fw_adapter.py:run --jobs 2 --junit .fwverify/report.xml
      - uses: actions/upload-artifact@v4
        if: failure()
        with:
          name: fwverify
          path: .fwverify
          include-hidden-files: true
