import { X } from 'lucide-react';
import { Dialog as Radix } from 'radix-ui';
import { type ReactNode, useId, useRef, useState } from 'react';
import { t } from '../i18n/index.ts';
import { Button, IconButton } from './button.tsx';
import { classes } from './classes.ts';
import styles from './dialog.module.css';
import { ErrorNotice } from './feedback.tsx';
import { useAction } from './use-action.ts';

interface DialogProps {
  readonly title: string;
  readonly description?: ReactNode;
  readonly size?: 'small' | 'medium' | 'large' | undefined;
  readonly footer?: ReactNode;
  readonly children?: ReactNode;
  onClose(): void;
  /** Called by Enter in a field and by a `type="submit"` button. */
  onSubmit?(): void;
}

/** Open for as long as it is rendered. A stray click outside does not close it, so nothing typed is lost. */
export function Dialog({
  title,
  description,
  size = 'small',
  footer,
  children,
  onClose,
  onSubmit,
}: DialogProps): ReactNode {
  const [opener] = useState(() => document.activeElement);
  const form = useRef<HTMLFormElement>(null);
  const descriptionId = useId();
  return (
    <Radix.Root open onOpenChange={onClose}>
      <Radix.Portal>
        <Radix.Overlay className={styles.scrim} />
        <Radix.Content
          className={classes(styles.dialog, styles[size])}
          aria-describedby={description ? descriptionId : undefined}
          onInteractOutside={(event) => event.preventDefault()}
          onOpenAutoFocus={(event) => {
            const first = form.current?.querySelector<HTMLElement>('[data-autofocus]');
            if (!first) return;
            event.preventDefault();
            first.focus();
          }}
          onCloseAutoFocus={(event) => {
            event.preventDefault();
            const nextDialogHasFocus = document.activeElement?.closest('[role="dialog"]');
            if (opener instanceof HTMLElement && !nextDialogHasFocus) opener.focus();
          }}
        >
          <form
            ref={form}
            noValidate
            className={styles.form}
            onSubmit={(event) => {
              event.preventDefault();
              // React would pass it on, through the portal, to the form of a dialog underneath.
              event.stopPropagation();
              onSubmit?.();
            }}
          >
            <div className={styles.header}>
              <Radix.Title className={styles.title}>{title}</Radix.Title>
              {description && (
                <p id={descriptionId} className="muted">
                  {description}
                </p>
              )}
            </div>
            <div className={styles.body}>{children}</div>
            {footer && <div className={styles.footer}>{footer}</div>}
          </form>
          <IconButton icon={X} label={t('Close dialog')} className={styles.close} onClick={onClose} />
        </Radix.Content>
      </Radix.Portal>
    </Radix.Root>
  );
}

interface FormDialogProps extends Omit<DialogProps, 'footer' | 'onSubmit'> {
  readonly submitLabel: string;
  /** It closes when this resolves, unless with `false`. A rejection is shown, and what was typed stays. */
  onSubmit(): unknown;
}

export function FormDialog({ submitLabel, onSubmit, children, ...dialog }: FormDialogProps): ReactNode {
  const submit = useAction(async () => {
    if ((await onSubmit()) !== false) dialog.onClose();
  });
  return (
    <Dialog
      {...dialog}
      onSubmit={submit.run}
      footer={
        <>
          <Button onClick={dialog.onClose}>{t('Cancel')}</Button>
          <Button type="submit" variant="primary" busy={submit.busy}>
            {submitLabel}
          </Button>
        </>
      }
    >
      {children}
      <ErrorNotice error={submit.error} />
    </Dialog>
  );
}

interface ConfirmProps extends Omit<DialogProps, 'footer' | 'onSubmit'> {
  /** Names the act and its object, such as "Remove feeder-3". Never "OK". */
  readonly confirmLabel: string;
  readonly danger?: boolean | undefined;
  readonly disabled?: boolean | undefined;
  /** It closes when this resolves. A rejection is shown. */
  onConfirm(): unknown;
}

/** The second of two deliberate steps. Cancel has the focus, so neither a held key nor a double click confirms. */
export function Confirm({ confirmLabel, danger, disabled, onConfirm, children, ...dialog }: ConfirmProps): ReactNode {
  const confirm = useAction(async () => {
    await onConfirm();
    dialog.onClose();
  });
  return (
    <Dialog
      {...dialog}
      footer={
        <>
          <Button data-autofocus onClick={dialog.onClose}>
            {t('Cancel')}
          </Button>
          <Button
            variant={danger ? 'danger' : 'primary'}
            busy={confirm.busy}
            disabled={disabled}
            onClick={(event) => {
              if (event.detail <= 1) void confirm.run();
            }}
          >
            <span className="truncate">{confirmLabel}</span>
          </Button>
        </>
      }
    >
      {children}
      <ErrorNotice error={confirm.error} />
    </Dialog>
  );
}
