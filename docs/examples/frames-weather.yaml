# A weather station that sends lines of text:
#
#   $WX,roof-1,17,21.5,48,NE*32
version: 1
links:
  - { id: stations, kind: tcp-server, host: 127.0.0.1, port: 7012, accept: weather }
models:
  - id: weather
    protocol: frames
    framing: { kind: line, max: 120 }
    format: text
    separator: ","
    header:
      - { name: start, text: $ }
      - { name: sentence, role: type }
      - { name: station, role: device }
      - { name: number, role: id, type: uint16 }
    trailer:
      - { text: "*" }
      - { name: check, checksum: xor8, from: sentence, to: body }
    reports:
      - name: weather
        type: WX
        fields:
          - { name: temperature, unit: °C, decimals: 1 }
          - { name: humidity, type: uint8, unit: "%" }
          - { name: wind, type: string }
        reply:
          type: ACK
          fields:
            - { name: result, role: status, ok: OK, failed: RETRY }
    heartbeats:
      - name: ping
        type: PING
        reply:
          type: PONG
          fields:
            - { name: now, role: time, pattern: YYYYMMDDhhmmss }
    commands:
      - name: setInterval
        type: INT
        fields:
          - { name: seconds, type: uint16, min: 1, max: 3600, default: 60 }
        reply: &result
          type: RES
          fields:
            - { name: result, role: status, ok: OK }
      - name: setLabel
        type: LBL
        fields:
          - { name: label, type: string }
        reply: *result
