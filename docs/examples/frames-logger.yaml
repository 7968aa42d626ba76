# A temperature logger that uploads a backlog: each record has its own time and two channels.
#
#   AA 55 | length | logger | type | battery | count | records ... | message id | CRC
version: 1
links:
  - { id: loggers, kind: tcp-server, host: 127.0.0.1, port: 7013, accept: logger }
models:
  - id: logger
    protocol: frames
    framing: { kind: length, offset: 2, size: 2, max: 1024 }
    header:
      - { name: start, hex: aa55 }
      - { name: length, type: uint16, role: length }
      - { name: logger, type: bytes, length: 4, role: device }
      - { name: type, type: uint8, role: type }
    trailer:
      - { name: messageId, type: uint8, role: id }
      - { name: crc, checksum: crc16-modbus, from: length, order: little }
    reports:
      - name: backlog
        type: 1
        fields:
          - { name: battery, type: uint8, scale: 0.02, unit: V }
          - { name: count, type: uint8 }
          - repeat: count
            max: 100
            as: readings
            fields:
              - { name: time, role: time, type: bcd, length: 6, pattern: YYMMDDhhmmss, zone: "+08:00" }
              - repeat: 2
                fields:
                  - { name: "temperature{n}", type: int16, scale: 0.1, unit: °C }
        reply:
          type: 0x81
          fields:
            - { echo: count }
            - { name: nextUpload, type: uint16, unit: s, default: 600 }
