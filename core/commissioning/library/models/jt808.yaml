version: 1
title: { en: JT/T 808-2013 vehicle terminal, zh: JT/T 808-2013 车载终端 }
checked:
  en: Published location and heartbeat frames. Registration and the platform's replies were not checked against a sample. Every terminal is admitted, and split or encrypted messages are not read. It has not been tried on a real terminal.
  zh: 已用公开的位置汇报帧和心跳帧核对。注册消息和平台应答未经样例核对。任何终端都会被接受；不读取分包或加密的消息。未在真实终端上试过。
sources: [https://github.com/SmallChi/JT808]
link: { kind: tcp-server }
model:
  protocol: frames
  framing: { kind: delimiter, delimiters: [7e], max: 2100 }
  escape: { 7e: 7d02, 7d: 7d01 }
  header:
    - { hex: 7e }
    - { name: message, type: uint16, role: type }
    - { name: length, type: uint16, role: length, from: body, to: body }
    - { name: terminal, type: bcd, length: 6, role: device }
    - { name: serial, type: uint16, role: id }
  trailer: [{ checksum: xor8, from: message }, { hex: 7e }]
  reports:
    - name: location
      type: 0x0200
      fields:
        - { name: alarms, label: { en: Alarm flags, zh: 报警标志 }, type: uint32 }
        - type: uint32
          bits:
            - { name: ignition, label: { en: Ignition on, zh: ACC 开 }, bit: 0 }
            - { name: positioned, label: { en: Position fixed, zh: 已定位 }, bit: 1 }
            - { name: south, label: { en: South of the equator, zh: 南纬 }, bit: 2 }
            - { name: west, label: { en: West of Greenwich, zh: 西经 }, bit: 3 }
        - {
            name: latitude,
            label: { en: Latitude, zh: 纬度 },
            type: uint32,
            scale: 0.000001,
            unit: °,
            formula: "south ? -value : value",
          }
        - {
            name: longitude,
            label: { en: Longitude, zh: 经度 },
            type: uint32,
            scale: 0.000001,
            unit: °,
            formula: "west ? -value : value",
          }
        - { name: altitude, label: { en: Altitude, zh: 高程 }, type: uint16, unit: m }
        - { name: speed, label: { en: Speed, zh: 速度 }, type: uint16, scale: 0.1, unit: km/h }
        - { name: heading, label: { en: Heading, zh: 方向 }, type: uint16, unit: ° }
        - { role: time, type: bcd, length: 6, pattern: YYMMDDhhmmss, zone: Asia/Shanghai }
        - tlv: { tag: uint8, length: uint8 }
          fields:
            - { tag: 0x01, name: mileage, label: { en: Mileage, zh: 里程 }, type: uint32, scale: 0.1, unit: km }
            - { tag: 0x02, name: fuel, label: { en: Fuel, zh: 油量 }, type: uint16, scale: 0.1, unit: L }
      reply: &generalReply
        type: 0x8001
        fields:
          - { name: answeredSerial, echo: serial }
          - { name: answeredMessage, echo: message }
          - { name: result, type: uint8, role: status, ok: 0, failed: 1 }
  heartbeats:
    - { name: heartbeat, type: 0x0002, reply: *generalReply }
    - { name: authentication, type: 0x0102, fields: [{ skip: rest }], reply: *generalReply }
    - name: registration
      type: 0x0100
      fields: [{ skip: rest }]
      reply:
        type: 0x8100
        fields:
          - { name: answeredSerial, echo: serial }
          - { name: result, type: uint8, role: status, ok: 0 }
          - { name: code, text: switchyard }
