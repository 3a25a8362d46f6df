/* Solves a system whose answer is all ones. OpenBLAS takes a buffer from a pool for each call. */
#include <math.h>
#include <stdlib.h>

#define SIZE 60

void dgesv_(const int *size, const int *columns, double *a, const int *a_rows, int *pivots,
	    double *b, const int *b_rows, int *info);

void work(void)
{
	double a[SIZE][SIZE], b[SIZE] = { 0 };
	int pivots[SIZE], info;

	for (int column = 0; column < SIZE; column++)
		for (int row = 0; row < SIZE; row++)
			b[row] += a[column][row] = row == column ? SIZE : 1.0 / (1 + row + column);
	dgesv_(&(int){ SIZE }, &(int){ 1 }, a[0], &(int){ SIZE }, pivots, b, &(int){ SIZE }, &info);
	for (int row = 0; row < SIZE; row++)
		if (info || fabs(b[row] - 1) > 1e-9)
			abort();
}

void prepare(void)
{
	work();
}
