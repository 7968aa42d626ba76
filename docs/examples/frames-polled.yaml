# Oven controllers on one RS-485 line, which speak only when asked: "#01T" is answered with "!01+021.5".
version: 1
links:
  - { id: ovens, kind: serial, path: /dev/ttyUSB0, baud: 9600 }
models:
  - id: oven
    protocol: frames
    framing: { kind: delimiter, delimiters: [0d] }
    format: text
    header:
      - { text: "!", send: "#" }
      - { name: address, role: device, type: uint8, length: 2 }
    requests:
      - name: temperature
        fields: [{ text: T }]
        reply:
          - { fields: [{ name: temperature, unit: °C }] }
          - { name: broken sensor, fields: [{ text: OPEN }], noValue: true }
      - name: relay
        fields: [{ text: R }]
        reply: { fields: [{ name: heating, trueValue: "ON", falseValue: "OFF" }] }
      - name: version
        every: 1h
        fields: [{ text: V }]
        reply: { fields: [{ name: firmware, type: string }] }
    commands:
      - name: heat
        fields: [{ text: H1 }]
        reply: { fields: [{ role: status, ok: OK }] }
        feedback: { point: heating, value: true }
devices:
  - { id: oven-1, model: oven, link: ovens, station: 1 }
  - { id: oven-2, model: oven, link: ovens, station: 2 }
