# A water meter on a noisy line: markers, BCD and a checksum.
#
#   68 | address, 6 bytes of BCD | control | length | data ... | sum | 16
version: 1
links:
  - { id: meters, kind: tcp-server, host: 127.0.0.1, port: 7011, accept: water-meter }
models:
  - id: water-meter
    protocol: frames
    # The length counts the data; the sum and the end marker are 2 bytes more.
    framing: { kind: length, offset: 8, size: 1, adjust: 2, max: 128 }
    order: little
    header:
      - { name: start, hex: 68 }
      - { name: address, type: bcd, length: 6, role: device }
      - { name: control, type: uint8, role: type }
      - { name: length, type: uint8, role: length }
    trailer:
      - { name: sum, checksum: sum8 }
      - { name: end, hex: 16 }
    reports:
      - name: reading
        type: 0x81
        fields:
          - { name: volume, type: bcd, length: 4, scale: 0.01, unit: m³ }
          - { name: temperature, type: int16, scale: 0.1, unit: °C, invalid: 0x7fff }
          - name: state
            type: uint8
            bits:
              - { name: valve, bit: 0, width: 2, labels: { 0: open, 1: closed, 3: stuck } }
              - { name: batteryLow, bit: 2 }
        reply:
          type: 0x01
          fields:
            - { name: result, type: uint8, role: status, ok: 0, failed: 0xff }
    commands:
      # The frames have no message id, so replies are matched in order.
      - name: setValve
        type: 0x04
        fields:
          - { name: position, type: uint8, max: 1, labels: { 0: open, 1: closed } }
        reply: { type: 0x84 }
        refusal:
          type: 0xc4
          fields:
            - { name: error, type: uint8, role: status, ok: 0, labels: { 1: battery too low } }
