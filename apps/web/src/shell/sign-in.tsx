import { useMutation } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { send } from '../api/client';
import { queryClient, SESSION_KEY } from '../api/hooks';
import { Field, Form } from '../parts/form';
import { Brand } from './brand';

export function SignIn(): ReactNode {
  const signIn = useMutation({
    mutationFn: (token: string) => send('POST /session', { body: { token } }),
    onSuccess: (session) => queryClient.setQueryData(SESSION_KEY, session),
  });
  return (
    <main className="sign-in">
      <title>Sign in · Assay</title>
      <div className="card padded stack">
        <Brand />
        <h1>Sign in</h1>
        <Form
          action={signIn}
          submit="Sign in"
          onSubmit={(values) => signIn.mutate(values.token ?? '')}
        >
          <Field label="Token">
            <input
              name="token"
              type="password"
              required
              autoFocus
              autoComplete="current-password"
            />
          </Field>
          <p className="quiet">
            The server prints one when it starts. An admin makes others with{' '}
            <code>assay token create</code>.
          </p>
        </Form>
      </div>
    </main>
  );
}
