module Main (main) where

import Data.List (foldl')
import System.Environment (getArgs)

data Ratio = Over !Integer !Integer

add :: Ratio -> Ratio -> Ratio
add (Over a b) (Over c d) = let n = a * d + c * b; m = b * d; g = gcd n m in Over (n `div` g) (m `div` g)

term :: Integer -> Ratio
term k = Over (if even k then -1 else 1) k

size :: Ratio -> Integer
size (Over a b) = (abs a + b) `mod` 1000000007

run :: Integer -> Integer
run n = size (total [1 .. n]) + sum [size (total [i `mod` 50 + 1 .. i `mod` 50 + 6]) | i <- [1 .. 40 * n]]
  where total = foldl' add (Over 0 1) . map term

main :: IO ()
main = do
  [arg] <- getArgs
  print (run (read arg))
