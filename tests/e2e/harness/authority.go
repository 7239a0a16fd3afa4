package harness

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"net"
	"path/filepath"
	"time"
)

// KeyPair names two PEM files.
type KeyPair struct{ Cert, Key string }

// Authority signs certificates.
type Authority struct {
	Cert string // its own, as a PEM file

	certificate *x509.Certificate
	key         *ecdsa.PrivateKey
}

// NewAuthority makes a self-signed authority.
func NewAuthority(t T) *Authority {
	t.Helper()
	a := &Authority{key: newKey(t), certificate: template("test authority")}
	a.certificate.IsCA = true
	a.certificate.KeyUsage |= x509.KeyUsageCertSign
	a.Cert = a.sign(t, a.certificate, a.key).Cert
	return a
}

// Issue makes a certificate for a client of that name, or for a server of that name or address, or on loopback.
func (a *Authority) Issue(t T, name string) KeyPair {
	t.Helper()
	certificate := template(name)
	certificate.DNSNames = []string{"localhost", name}
	certificate.IPAddresses = []net.IP{net.IPv4(127, 0, 0, 1)}
	if address := net.ParseIP(name); address != nil {
		certificate.IPAddresses = append(certificate.IPAddresses, address)
	}
	certificate.ExtKeyUsage = []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth, x509.ExtKeyUsageClientAuth}
	return a.sign(t, certificate, newKey(t))
}

func (a *Authority) sign(t T, certificate *x509.Certificate, key *ecdsa.PrivateKey) KeyPair {
	t.Helper()
	signed, err := x509.CreateCertificate(rand.Reader, certificate, a.certificate, key.Public(), a.key)
	Must(t, err)
	secret, err := x509.MarshalECPrivateKey(key)
	Must(t, err)
	dir := TempDir(t)
	write := func(name, kind string, content []byte) string {
		return WriteFile(t, filepath.Join(dir, name), pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: content}))
	}
	return KeyPair{write("tls.crt", "CERTIFICATE", signed), write("tls.key", "EC PRIVATE KEY", secret)}
}

func template(name string) *x509.Certificate {
	return &x509.Certificate{
		Subject:               pkix.Name{CommonName: name},
		NotBefore:             time.Now().Add(-time.Hour),
		NotAfter:              time.Now().Add(24 * time.Hour),
		KeyUsage:              x509.KeyUsageDigitalSignature,
		BasicConstraintsValid: true,
	}
}

func newKey(t T) *ecdsa.PrivateKey {
	t.Helper()
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	Must(t, err)
	return key
}
