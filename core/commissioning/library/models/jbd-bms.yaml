version: 1
title: { en: JBD (Jiabaida) battery management system, zh: 嘉佰达（JBD）电池保护板 }
checked:
  en: Frames captured from two boards by the esphome-jbd-bms project. Cells and sensors that a battery lacks are shown as bad; lower each `max` to suit. It has not been tried on a real board.
  zh: 已用 esphome-jbd-bms 项目从两块保护板上抓取的帧核对。电池没有的电芯和温度传感器显示为坏值，可相应调小各个 max。未在真实保护板上试过。
sources: [https://github.com/syssi/esphome-jbd-bms/blob/HEAD/docs/debug.txt]
link: { kind: serial, baud: 9600 }
device: { every: 2s }
model:
  protocol: frames
  framing: { kind: length, offset: 3, size: 1, adjust: 3, max: 262 }
  header:
    - { hex: dd }
    - { name: register, type: uint8, role: type }
    - { name: status, type: uint8, role: status, ok: 0 }
    - { name: length, type: uint8, role: length }
  trailer: [{ checksum: sum16-negated, from: status }, { hex: "77" }]
  sendHeader:
    - { hex: dda5 }
    - { name: register, type: uint8, role: type }
    - { name: length, type: uint8, role: length }
  sendTrailer: [{ checksum: sum16-negated, from: register }, { hex: "77" }]
  requests:
    - name: basics
      type: 3
      reply:
        fields:
          - { name: voltage, label: { en: Voltage, zh: 总电压 }, type: uint16, scale: 0.01, unit: V }
          - { name: current, label: { en: Current, zh: 电流 }, type: int16, scale: 0.01, unit: A }
          - { name: remaining, label: { en: Remaining capacity, zh: 剩余容量 }, type: uint16, scale: 0.01, unit: Ah }
          - { name: capacity, label: { en: Nominal capacity, zh: 标称容量 }, type: uint16, scale: 0.01, unit: Ah }
          - { name: cycles, label: { en: Cycles, zh: 循环次数 }, type: uint16 }
          - { at: 16, name: protection, label: { en: Protection flags, zh: 保护状态 }, type: uint16 }
          - { at: 19, name: soc, label: { en: State of charge, zh: 剩余电量 }, type: uint8, unit: "%" }
          - type: uint8
            bits:
              - { name: charging, label: { en: Charging allowed, zh: 允许充电 }, bit: 0 }
              - { name: discharging, label: { en: Discharging allowed, zh: 允许放电 }, bit: 1 }
          - { name: cellCount, label: { en: Cells, zh: 电池串数 }, type: uint8 }
          - { name: sensors, type: uint8 }
          - repeat: sensors
            max: 6
            fields:
              - {
                  name: temperature,
                  label: { en: "Temperature {n}", zh: "温度 {n}" },
                  type: uint16,
                  scale: 0.1,
                  offset: -273.1,
                  unit: °C,
                }
          - { skip: rest }
    - name: cells
      type: 4
      reply:
        fields:
          - repeat: rest
            max: 24
            fields:
              [{ name: cell, label: { en: "Cell {n}", zh: "电芯 {n} 电压" }, type: uint16, scale: 0.001, unit: V }]
