name: Release images

on:
  push:
    tags: ["v*"]

permissions:
  contents: read

env:
  SDK_VERSION: 8.2.3

jobs:
  images:
    runs-on: ubuntu-latest
    # The ESP-IDF that this SDK demands, with its compilers.
    container: espressif/idf:v6.0
    timeout-minutes: 90
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      - run: npm ci --no-audit --no-fund
      - name: Install the Moddable SDK
        run: |
          apt-get update -qq
          apt-get install -qq --no-install-recommends libgtk-3-dev libncurses-dev
          export MODDABLE=/opt/moddable
          git clone --depth 1 -b "$SDK_VERSION" https://github.com/Moddable-OpenSource/moddable "$MODDABLE"
          make -C "$MODDABLE/build/makefiles/lin"
          echo "MODDABLE=$MODDABLE" >> "$GITHUB_ENV"
          echo "$MODDABLE/build/bin/lin/release" >> "$GITHUB_PATH"
      - name: Build the default firmware for each chip
        run: |
          # shellcheck source=/dev/null
          source "$IDF_PATH/export.sh"
          mkdir images
          for chip in esp32 esp32s3 esp32c3 esp32c6; do
            node dist/targets/cli/main.js flash --board "$chip" --save-image "images/ostbc-$chip.bin"
          done
          cp .github/images-notice.txt images/NOTICE.txt
          cp "$MODDABLE"/licenses/{lgpl-3.0.txt,gpl-3.0.txt} images
          cp "$MODDABLE/licenses/NOTICE" images/NOTICE-kinoma.txt
          cp "$IDF_PATH/LICENSE" images/apache-2.0.txt
      - uses: actions/upload-artifact@v4
        with:
          name: images
          path: images

  publish:
    needs: images
    runs-on: ubuntu-latest
    permissions:
      contents: write
    env:
      GH_TOKEN: ${{ github.token }}
      GH_REPO: ${{ github.repository }}
    steps:
      - uses: actions/download-artifact@v4
        with:
          name: images
          path: images
      - name: Attach them to the tag's release
        run: |
          gh release view "$GITHUB_REF_NAME" || gh release create "$GITHUB_REF_NAME" --verify-tag --notes-file images/NOTICE.txt
          gh release upload "$GITHUB_REF_NAME" images/* --clobber
