import { PencilRuler } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { t } from '../../i18n/index.ts';
import { type FrameProps, href, navigate } from '../../shell/index.ts';
import { Button, Confirm } from '../../ui/index.ts';
import { changeDesign, designOf, FORGOTTEN, UNNAMED } from './designs.ts';
import { isHeard, samplesFrom } from './trace-samples.ts';

const FRAMES_AFTER = 8;

export default function FrameAction({ frame, frames }: FrameProps): ReactNode {
  const [asking, setAsking] = useState(false);
  if (!isHeard(frame)) return null;
  function begin(): void {
    const kin = frames.filter((one) => isHeard(one) && one.link === frame.link && one.peer === frame.peer);
    const index = kin.findIndex(({ seq }) => seq === frame.seq);
    const samples = samplesFrom(index < 0 ? [frame] : kin.slice(0, index + 1 + FRAMES_AFTER));
    changeDesign(UNNAMED, { ...FORGOTTEN, samples });
    navigate(href('designer'));
  }
  return (
    <>
      <Button small icon={PencilRuler} onClick={() => (designOf(UNNAMED).draft ? setAsking(true) : begin())}>
        {t('Design a model')}
      </Button>
      {asking && (
        <Confirm
          danger
          title={t('Discard the design that is not saved?')}
          confirmLabel={t('Start again')}
          onConfirm={begin}
          onClose={() => setAsking(false)}
        />
      )}
    </>
  );
}
