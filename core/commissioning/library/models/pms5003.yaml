version: 1
title: { en: Plantower PMS5003 particle sensor, zh: 攀藤 PMS5003 颗粒物传感器 }
checked:
  en: Frames captured by the PyPMS project. It has not been tried on a real sensor.
  zh: 已用 PyPMS 项目抓取的帧核对。未在真实传感器上试过。
sources: [https://github.com/avaldebe/PyPMS/blob/HEAD/tests/captured_data/data.csv]
link: { kind: serial, baud: 9600 }
model:
  protocol: frames
  framing: { kind: length, offset: 2, size: 2, max: 32 }
  header: [{ text: BM }, { name: length, type: uint16, role: length }]
  trailer: [{ checksum: sum16 }]
  reports:
    - name: particles
      fields:
        - { at: 6, name: pm1, label: { en: PM1.0, zh: PM1.0 浓度 }, type: uint16, unit: µg/m³ }
        - { name: pm25, label: { en: PM2.5, zh: PM2.5 浓度 }, type: uint16, unit: µg/m³ }
        - { name: pm10, label: { en: PM10, zh: PM10 浓度 }, type: uint16, unit: µg/m³ }
        - { name: n03, label: { en: Particles over 0.3 µm, zh: 0.3 µm 以上颗粒数 }, type: uint16, unit: /0.1 L }
        - { name: n05, label: { en: Particles over 0.5 µm, zh: 0.5 µm 以上颗粒数 }, type: uint16, unit: /0.1 L }
        - { name: n10, label: { en: Particles over 1 µm, zh: 1 µm 以上颗粒数 }, type: uint16, unit: /0.1 L }
        - { name: n25, label: { en: Particles over 2.5 µm, zh: 2.5 µm 以上颗粒数 }, type: uint16, unit: /0.1 L }
        - { name: n50, label: { en: Particles over 5 µm, zh: 5 µm 以上颗粒数 }, type: uint16, unit: /0.1 L }
        - { name: n100, label: { en: Particles over 10 µm, zh: 10 µm 以上颗粒数 }, type: uint16, unit: /0.1 L }
        - { skip: 2 }
